"""All that we use of pydantic beyond its public interface."""

from typing import Any

from pydantic import BaseModel


def private_attributes(model: type[BaseModel]) -> dict[str, Any]:
    """Those named with a leading underscore, each with its `default` and `default_factory`."""
    return model.__private_attributes__

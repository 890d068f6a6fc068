"""Single swarms that adapt their parameters to how the search is going."""

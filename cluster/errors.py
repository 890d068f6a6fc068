"""What can go wrong between this machine and a cluster."""

TOKEN_FIX = (
    "Put the cluster's token (`ray get-auth-token` on its head prints it) in RAY_AUTH_TOKEN, or in a file "
    "that RAY_AUTH_TOKEN_PATH names. For a cluster without authentication, set RAY_AUTH_MODE=disabled."
)


class ClusterError(Exception):
    """Ray cannot be started, reached or used. The message names the cause and the fix."""

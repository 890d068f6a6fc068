"""Single swarms whose inertia and attraction are fixed or follow a schedule."""

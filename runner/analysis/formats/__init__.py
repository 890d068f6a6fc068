"""The formats in which a table can be shown."""

"""The formats in which a table can be shown: one module each, with a function from `Table` to text."""

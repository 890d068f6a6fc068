"""The results folder: its format, and safe reading and writing of it."""

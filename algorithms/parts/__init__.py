"""What several algorithms share, each written once."""

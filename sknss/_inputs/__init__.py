"""Users' objects become plain arrays here, once."""

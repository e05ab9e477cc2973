"""Small parts that any block, or a user's stage, may be made of."""

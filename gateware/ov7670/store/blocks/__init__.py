"""A codec for blocks of 4x4 pixels in 52 bits; see docs/how-it-works/compression.md."""

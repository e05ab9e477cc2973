"""The live page of `ov7670 view`."""

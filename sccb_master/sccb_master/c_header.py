"""The registers of `WishboneFrontEnd`, for a program in C."""

from .export.c_header import c_header

__all__ = ["c_header"]

"""Simulating stages alone, with no sensor and no board."""

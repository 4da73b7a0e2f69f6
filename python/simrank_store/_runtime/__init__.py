"""Keeps a store safe among threads, signals and the end of the interpreter."""

"""Runs cells and command lines, and gives the standard library what WebAssembly lacks."""

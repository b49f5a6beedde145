"""Invert every survey in a folder with default options, into one table and one contact sheet."""

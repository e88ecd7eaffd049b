"""Rendering data as text, LaTeX, HTML and notebooks. Computes no mathematics."""

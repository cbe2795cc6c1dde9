"""Reading one S-matrix from text, NumPy and MATLAB files."""

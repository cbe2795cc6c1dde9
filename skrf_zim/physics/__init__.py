"""Pure array functions. No scikit-rf, no files."""

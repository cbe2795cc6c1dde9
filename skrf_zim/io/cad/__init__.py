"""DXF and STEP files."""

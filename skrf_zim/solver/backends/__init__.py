"""The ways of solving a netlist."""

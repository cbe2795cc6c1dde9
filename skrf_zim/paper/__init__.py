"""The paper's devices, tables and figures."""

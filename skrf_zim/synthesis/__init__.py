"""Making a design from a target, and retuning one."""

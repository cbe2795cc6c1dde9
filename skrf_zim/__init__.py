"""Zero-index waveguide networks for scikit-rf."""

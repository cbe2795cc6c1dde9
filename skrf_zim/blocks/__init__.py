"""Building blocks for scikit-rf: the cutoff waveguide, nodes, channels and gaps."""

"""Questions about a design: band, stability, coherent drive, yield."""

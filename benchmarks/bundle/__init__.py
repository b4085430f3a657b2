"""Oracle problems: cutplane against bundle methods and the other peers that an expert would choose."""

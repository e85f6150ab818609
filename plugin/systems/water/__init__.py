"""Water mains and force mains: from drawn lines or an EPANET model to a sized and anchored network."""

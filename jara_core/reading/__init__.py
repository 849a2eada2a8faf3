"""Tables, draws, manifests and examples to a Series or Trajectories."""

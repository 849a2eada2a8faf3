"""What every floor shares: settings, messages, trajectories and a few helpers."""

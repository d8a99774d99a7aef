"""From an engine's rough proposal to one that holds: rerouting, polishing, and simplex on a restricted LP."""

"""Read pandapower nets, and hand a dispatch back to them. Importing this imports pandapower."""

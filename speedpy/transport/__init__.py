"""Private: MPI, the virtual network and the launcher."""

"""Software that we did not write, set up on loopback for gm-iad to talk to."""

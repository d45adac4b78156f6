"""The diamond of routers."""

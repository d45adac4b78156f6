"""The tree view, which draws any network in columns by hops from a root."""

"""The one-line bars above and below the grid."""

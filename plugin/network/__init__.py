"""The one model of a finished design, as every output sees it."""

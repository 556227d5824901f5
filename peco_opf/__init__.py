"""AC dispatch that holds every limit at every probable wind and solar outcome."""

"""What signal chains share, and no system itself: recordings, a model of a simulated front end, and a converter."""

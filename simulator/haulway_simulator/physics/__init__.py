"""The truck's motion, compiled. It knows nothing of sentences, frames or watchdogs."""

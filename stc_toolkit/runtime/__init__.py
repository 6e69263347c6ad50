"""The machine: time, progress, memory, workers and compiling. It knows nothing of networks."""

"""What every layer needs: limits on time and memory, progress, executors, native types and bitsets."""

"""The parts of a video: which moments to linger on, the clock, the cameras, the frames and their encoding."""

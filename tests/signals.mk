# Progress, and stopping on request.

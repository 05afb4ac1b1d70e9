"""The Review workspace: beats by shape, carrying an example, and the queue of doubtful beats."""

"""What robots do together: messages, the leader's planning, traffic rules and queues."""

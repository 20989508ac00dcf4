"""The parts of the HTML report that face a client: its first page, and photographs."""

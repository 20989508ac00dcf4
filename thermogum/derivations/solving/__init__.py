"""From equations to the steps that give one unknown, and its sensitivities."""

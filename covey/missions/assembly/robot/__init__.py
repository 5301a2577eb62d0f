"""The three actors of each robot: its executive, its controller and its tracker."""

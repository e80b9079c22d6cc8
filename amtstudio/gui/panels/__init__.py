"""The plots of the stage, one module a panel."""

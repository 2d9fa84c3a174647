"""What every layer stands on: errors, the kernel decorator, small factorisations, the plug-in contract."""

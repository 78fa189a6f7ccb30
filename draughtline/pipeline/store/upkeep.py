def remove_unused(folder, location): pass

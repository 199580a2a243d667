gm_add_subfolders()

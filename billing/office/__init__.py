"""Staff's pages, with their forms and tables: a module for each subject."""

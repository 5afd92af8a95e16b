// What Node takes to run a module that does nothing.

"""Message passing on plain arrays. Nothing here sees a node label, a frame or networkx."""

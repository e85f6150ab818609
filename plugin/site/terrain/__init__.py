"""Ground levels along the route, from rasters, contours, spot heights, meshes, node levels or drawn Z."""

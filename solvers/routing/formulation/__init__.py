"""The constraints that the models of Wang, Shafahi and Haghani share, under the paper's numbers.

The paper plans afternoons, and District mornings. So a trip's last stop there is its first stop here, and
the trip or school that follows it there comes before it here.
"""

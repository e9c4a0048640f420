namespace Probabilistic.Tests;

public class CliffTests
{
    [Fact]
    public void A_finite_cliff_near_the_maximum_does_not_break_the_curvature()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Normal(0, 1), out var first, start: 0);
            yield return Parameter(Normal(0, 1), out var second, start: 0);
            yield return Parameter(Normal(0, 1), out var third, start: 0);
            yield return Sample(Uniform(-0.1, 0.1), out var offset);
            yield return Observe(Normal(first + offset, 1), 0, name: "a");
            yield return Observe(Normal(second, 1), 0, name: "b");
            yield return Observe(Normal(third, 1), 0, name: "c");

            // No axis through the maximum meets it.
            yield return Factor(If((first > 0.25) & (second > 0.25), -1e200, 0));
        }

        var third = Model().Fit(seed: 1).Parameters["third"];
        Assert.Equal(0, third.Value, 0.25);
        Assert.Equal(1, third.StandardError, 0.25);
    }
}

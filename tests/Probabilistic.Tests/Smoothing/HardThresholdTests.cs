namespace Probabilistic.Tests;

/// <summary>
/// The score holds the draws still, so it must refuse a density that drops to zero as a parameter moves.
/// </summary>
public class HardThresholdTests
{
    [Theory, InlineData(3, true), InlineData(40, true), InlineData(40, false)]
    public void A_threshold_that_rules_paths_out_is_refused(int count, bool isObserved)
    {
        IEnumerable<Checkpoint> Probit()
        {
            yield return Parameter(Flat(), out var threshold, start: 0.1);
            for (var index = 0; index < count; index++)
            {
                yield return Sample(Normal(0, 1), out var x);
                var isAbove = index % 5 == 0;
                yield return isObserved
                    ? Observe(Bernoulli(If(x > threshold, 1, 0)), isAbove ? 1 : 0, name: "y")
                    : Factor(If(isAbove ? x > threshold : x <= threshold, 0, double.NegativeInfinity));
            }
        }

        var score = new ParticleFilter { Seed = 1 }.Score(Probit());
        Assert.Contains("jumps", Assert.Throws<ModelException>(() => score.At(("threshold", 0.0))).Message);
    }

    [Fact]
    public void A_density_that_falls_smoothly_to_zero_is_admitted()
    {
        static IEnumerable<Checkpoint> Counts()
        {
            yield return Parameter(Flat(), out var offset, start: 5);
            yield return Sample(Normal(-3, 0.1), out var x);
            yield return Observe(Poisson(Max(x + offset, 0)), 1, name: "y");
        }

        Assert.Equal(
            -0.5,
            new ParticleFilter { Seed = 1 }
                .Score(Counts())
                .At(("offset", 5.0))
                .Gradient["offset"],
            0.01
        );
    }
}

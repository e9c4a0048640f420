namespace Probabilistic.Tests;

/// <summary>A stream that release 0.2.0 saved within an equation. The file names this class's methods and variables.</summary>
internal static class KeptEquationStream
{
    public static LiveFilter<double> New() =>
        new(
            Drifting,
            new ParticleFilter
            {
                Particles = 4,
                Seed = 1,
                Execution = Execution.Coroutines,
            }
        );

    // The file holds the places of checkpoints, which must name no folder.
#line 1 "/KeptEquationStream.cs"
    private static IEnumerable<Checkpoint> Drifting(IEnumerable<double> readings)
    {
        Real x = 1;
        foreach (var y in readings)
        {
            yield return Observe(Normal(x, 1), y);
            yield return Sde(x, (double _, Real s) => -s, (_, _) => 0.5, 0, 1, 0.5, out x);
        }
    }
#line default
}

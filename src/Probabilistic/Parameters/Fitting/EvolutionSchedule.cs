namespace Probabilistic.Parameters;

/// <summary>
/// Says when an evolution strategy has got all that it can from its present filter, and what comes next.
/// </summary>
internal sealed class EvolutionSchedule(LikelihoodProbe probe, double budget)
{
    // Differences in log-likelihood below these are of no interest: without noise, and with it.
    private const double Resolution = 1e-3;
    private const double NoisyResolution = 0.02;
    private const double MostGrowth = 4;
    private const double LeastGrowth = 1.8;

    /// <summary>The generations over which progress is judged.</summary>
    public int Window => 8 + probe.Space.Count / 2;

    public int RunsAtMean => 2 + SearchDistribution.Population(probe.Space.Count) / 10;

    private int Passes => SearchDistribution.Population(probe.Space.Count) + RunsAtMean;

    /// <summary>The most work for one pass, at which a search could still go some way.</summary>
    public double DearestPass => budget / (8 * Window * Passes);

    public bool IsSpent(EvolutionState state) => state.Work >= budget;

    /// <summary>A larger filter, if the noise calls for one and the work that is left would pay for its use.</summary>
    public int? MoreParticles(EvolutionState state)
    {
        var particles = state.Filter.Particles;
        var affordable = FilterTuning.ParticlesWithin(probe, (budget - state.Work) / (1.25 * Window * Passes));
        var wanted = Math.Min(FilterTuning.ParticlesWanted(probe, state.Noise), MostGrowth * particles);
        var next = Math.Min(wanted, affordable);
        return next >= LeastGrowth * particles ? (int)next : null;
    }

    /// <summary>
    /// Whether the mean has stopped rising over so many generations, with the points about it as close in height as the
    /// noise lets them be. On a rough surface they never are, and a far longer stall then does instead.
    /// </summary>
    public static bool HasSettled(EvolutionState state, int generations)
    {
        var resolution = state.Noise == 0 ? Resolution : Math.Max(state.Noise, NoisyResolution);
        bool HasStalled(int span) => state.Heights.Length >= span && !(Rise(state.Heights, span) > 0.2 * resolution);
        return (state.Scatter < 3.5 * resolution && HasStalled(generations)) || HasStalled(6 * generations);
    }

    public bool IsRising(EvolutionState state) =>
        state.Heights.Length >= Window && Rise(state.Heights, Window) > 1 + state.Noise;

    private static double Rise(double[] heights, int span) =>
        heights[^(span / 2)..].Average() - heights[^span..^(span / 2)].Average();
}

namespace Probabilistic.Parameters;

/// <summary>The methods of an automatic fit and the work that each may take: all of its tuned numbers.</summary>
internal sealed record FitPlan(AutomaticFit Options, int Parameters)
{
    /// <summary>Searches that may follow a verification.</summary>
    public const int MostRounds = 5;

    /// <summary>A mode further below the best than this is outside every usual confidence interval.</summary>
    public const double RivalDepth = 4;

    /// <summary>What further starts may take, as a multiple of a Laplace search whose answer is in doubt.</summary>
    public const double StartsInDoubt = 12;

    /// <summary>An evaluation by Laplace's method usually takes the work of so many particles, or more.</summary>
    public const double ParticlesOfLaplace = 128;

    /// <summary>What further starts may take: about six seconds of one core.</summary>
    public double WorkOfStarts => 3e10 * Options.Effort;

    /// <summary>More parameters have more modes and plateaus, and so are allowed more.</summary>
    public double WholeWork => Math.Clamp(Parameters / 8.0, 1.4, 4) * FirstWork;

    public double FirstWork => Options.Effort * LikelihoodSearch.StandardWork;

    /// <summary>A search that follows another starts near a mode.</summary>
    public double LaterWork => FirstWork / 4;

    /// <summary>Less than this is not worth a search, but shows whether a filter can get anywhere.</summary>
    public double LeastWork => FirstWork / 50;

    /// <summary>That of one pass, if a search is to afford some thousands.</summary>
    public double MostCostOfFilter => FirstWork / 4000;

    /// <summary>The gradients that a search by Laplace's method usually takes.</summary>
    public int LaplaceEvaluations => 3 * Parameters + 60;

    /// <summary>The depth of the small modes that a search on a rough likelihood looks past: 1000, 100 and 10 in turn.</summary>
    public static double Roughness(int round) => Math.Pow(10, 3 - round % 3);

    public TrustRegionFit TrustRegion(KalmanVariant variant) =>
        new() { Variant = variant, UsePriors = Options.UsePriors };

    public LaplaceFit Laplace => new() { UsePriors = Options.UsePriors, MostWork = LeastWork };

    public LikelihoodSearch Evolution(double work) =>
        new()
        {
            Effort = work / LikelihoodSearch.StandardWork,
            UsePriors = Options.UsePriors,
            Particles = Options.Particles,
            Proposal = Options.Proposal,
            Iterations = Options.Iterations,
        };
}

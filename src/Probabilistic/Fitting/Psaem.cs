namespace Probabilistic;

/// <summary>Maximises the weighted mean log-density of the paths, starting from the present values. Returns a value for every free parameter.</summary>
public delegate IEnumerable<(string Name, double Value)> MaximisationStep(IReadOnlyList<(Trajectory Path, double Weight)> paths, IReadOnlyDictionary<string, double> present);

/// <summary>Particle stochastic approximation EM: one sweep of conditional SMC an iteration, so few particles are enough. By default 50, for 500 iterations.</summary>
public sealed record Psaem() : FittingAlgorithm(particles: 50, iterations: 500)
{
    /// <summary>An M-step of your own, such as a closed form. By default the library maximises numerically, within the bounds.</summary>
    public MaximisationStep? MaximisationStep { get; init; }

    private protected override Search Search(Job job, Engine engine, ParameterSpace space, RandomStream random) => new PsaemSearch(this, engine, space, random);
}

internal sealed class PsaemSearch : Search
{
    // The step size is 1 for this share of the iterations, and then falls as a power of their number.
    private const double ExploringShare = 0.7, Decay = 0.7;

    private readonly Psaem options;
    private readonly ParameterSpace space;
    private readonly RandomStream random;
    private readonly Sweeper sweeper;
    private readonly PathAverage average;
    private readonly int pathsPerSweep;
    private Trajectory reference;

    public PsaemSearch(Psaem options, Engine engine, ParameterSpace space, RandomStream random)
    {
        (this.options, this.space, this.random) = (options, space, random);
        var start = space.Start;

        // Columns score a whole vector of paths for the price of one, and backward sampling supplies them.
        var several = engine.At(start.Values) is ColumnExecutor { Recording: var recording } && Sweeper.IsNearlyMarkov(recording);
        pathsPerSweep = several ? Lanes.Padding : 1;
        var kernel = new ConditionalSmc { Particles = options.Particles, Proposal = options.Proposal ?? Proposal.Bootstrap, PathUpdate = several ? PathUpdate.BackwardSampling : PathUpdate.Auto };
        sweeper = new Sweeper(engine, kernel, start.Values);
        average = new PathAverage(engine, space, options, engine.Model.UsesColumns ? 64 : 16);
        reference = sweeper.First(start.Values, random.Child(-1));
        FixedSupport.Require(engine, space, start, reference, "PSAEM");
    }

    public override string Description => Invariant($"PSAEM, {options.Particles} particles, {options.Iterations} iterations, {sweeper.Description}");

    public override Point Step(int iteration, IReadOnlyList<Point> course)
    {
        var exploring = (int)(ExploringShare * options.Iterations);
        var stream = random.Child(iteration);
        var current = iteration == exploring ? Course.SettledMean(course, space) : course[^1];
        var paths = sweeper.Sweep(current.Values, reference, stream.Child(0), pathsPerSweep);
        reference = paths[0];
        average.Blend(paths, iteration < exploring ? 1 : Math.Pow(iteration - exploring + 1, -Decay), stream.Child(1));
        return options.MaximisationStep is { } own ? average.Maximise(own, current) : average.Maximise(current);
    }
}

using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// Sweeps of conditional SMC, each of which leaves the distribution of the path given the data unchanged. One for each
/// thread.
/// </summary>
internal sealed class Sweeper
{
    // Ancestor sampling is affordable while it replays no more than this many stretches for each one of the model.
    private const int AffordableReplay = 16;
    private const int FirstPathTries = 30;

    // For each particle, in the samplers of parents.
    private const int MoreBytes = 64;

    private readonly ConditionalSmc options;
    private readonly Smc smc;
    private readonly ConditionalSelection selection;
    private readonly FilterSelection unconditional;
    private readonly ParentSampler parents;
    private readonly List<double[]> logWeights = [];
    private readonly bool sparse;

    public Sweeper(ModelEngine engine, ConditionalSmc options, double[] parameters, int threads = 1)
    {
        this.options = options;
        var recording = (engine.At(parameters) as ColumnExecutor)?.Recording;
        var affordable = recording is null || IsNearlyMarkov(recording);
        Update =
            options.PathUpdate != PathUpdate.Auto ? options.PathUpdate
            : affordable ? PathUpdate.AncestorSampling
            : PathUpdate.Plain;
        sparse = options.PathUpdate == PathUpdate.Auto && recording is null;
        Description = Update switch
        {
            PathUpdate.Plain => "plain conditional SMC"
                + (
                    options.PathUpdate == PathUpdate.Auto
                        ? ", as the state is a running function of past draws, which makes ancestor sampling quadratic"
                        : ""
                ),
            PathUpdate.AncestorSampling => "ancestor sampling"
                + (sparse ? ", at as many steps as replaying on coroutines affords" : ""),
            PathUpdate.BackwardSampling => "backward sampling",
            _ => Invariant($"blocks of {options.BlockLength} steps"),
        };

        var backward = Update == PathUpdate.BackwardSampling;
        smc = new Smc(
            engine,
            new PopulationSettings(options.Particles)
            {
                Threads = threads,
                Memory = backward ? Memory.States : Memory.Paths,
                Proposal = options.Proposal.Maker(),
            }
        );
        smc.Settings.Fitting(engine.At(parameters), MoreBytes);
        selection = new ConditionalSelection(options.Particles, options.ResampleBelow) { IsMultinomial = backward };
        unconditional = new FilterSelection(options.Particles, Resampling.Systematic, options.ResampleBelow);
        parents = new ParentSampler(options.Particles);
    }

    public PathUpdate Update { get; }

    public string Description { get; }

    public Smc Smc => smc;

    public static bool IsNearlyMarkov(RecordedModel recording) =>
        Enumerable.Range(0, recording.Steps).Sum(step => (long)recording.ReachOf(step) - recording.StartOf(step))
        <= (long)AffordableReplay * recording.Length;

    /// <summary>
    /// A path from an ordinary filter with the same resampling as a plain sweep, or null if every particle died.
    /// </summary>
    public Trajectory? Unconditional(double[] parameters, RandomStream random)
    {
        var noise = new RunNoise(random);
        return smc.Run(parameters, noise, unconditional) > double.NegativeInfinity
            ? smc.Population.Assemble(smc.DrawLineage(noise))
            : null;
    }

    public Trajectory First(double[] parameters, RandomStream random)
    {
        for (var attempt = 0; attempt < FirstPathTries; attempt++)
            if (Unconditional(parameters, random.Child(attempt)) is { } path)
                return path;
        throw new ModelException(
            Invariant($"No path was found in {FirstPathTries} runs of the filter. {smc.DescribeDeath()} ")
                + "Check that the model can produce that observation, give a better `start:`, or use more particles."
        );
    }

    public Trajectory Sweep(double[] parameters, Trajectory reference, RandomStream random) =>
        Sweep(parameters, reference, random, 1)[0];

    /// <summary>
    /// Backward sampling can draw several paths from one sweep. Each of them is a valid next reference.
    /// </summary>
    public Trajectory[] Sweep(double[] parameters, Trajectory reference, RandomStream random, int count)
    {
        var noise = new RunNoise(random);
        Schedule(random.Child(-1));
        smc.Run(parameters, noise, selection, reference, afterStep: AfterStep);
        if (Update != PathUpdate.BackwardSampling)
            return [smc.Population.Assemble(smc.DrawLineage(noise))];

        var executor = smc.Engine.At(parameters);
        var lineages = Enumerable.Range(0, count).Select(index => Backward(random.Child(-2 - index)));
        return [.. lineages.Select(lineage => executor.Refresh(smc.Population.Assemble(lineage)))];
    }

    /// <summary>Settles where blocks end and ancestors are redrawn, before any particle is seen.</summary>
    private void Schedule(RandomStream random)
    {
        var offset = (int)(random.Uniform(0) * options.BlockLength);
        selection.BlockEndsAt = step => Update == PathUpdate.Blocking && (step + offset) % options.BlockLength == 0;
        selection.RedrawsAt = step =>
            Update == PathUpdate.AncestorSampling && (!sparse || random.Uniform(step) * step < 2 * AffordableReplay);
    }

    private void AfterStep(Population population)
    {
        if (!population.Weights.IsAlive(population.ReferenceSlot))
            throw Faults.ImpossibleReference();
        if (Update != PathUpdate.BackwardSampling)
            return;
        if (logWeights.Count < population.Step)
            logWeights.Add(new double[population.Count]);
        population.FilteringLogWeights(logWeights[population.Step - 1]);
    }

    private int[] Backward(RandomStream random)
    {
        var population = smc.Population;
        var lineage = new int[population.Step];
        lineage[^1] = population.Weights.Pick(random.Uniform(0));
        for (var step = lineage.Length - 1; step > 0; step--)
            lineage[step - 1] = population.AncestorsAt(step) is null
                ? lineage[step]
                : parents.ForLineage(population, step, logWeights[step - 1], lineage, random.Uniform(step));
        return lineage;
    }
}

using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>Particles as suspended iterators. One that has finished keeps its weight, and is still resampled.</summary>
internal unsafe class CoroutinePopulation : Population, IBlockWork
{
    private readonly CoroutineExecutor executor;
    private readonly (ParticleRunner Runner, Copier Copier)[] workers;
    private readonly ParticleRunner replayer;
    private readonly double[] lastDraws;
    private readonly double[] weightsBefore;
    private readonly bool[] taken;
    private readonly List<Trail?[]> trails = [];
    private readonly List<Particle[]> kept = [];
    private readonly Dictionary<Trail, PathReader> readers = new(ReferenceEqualityComparer.Instance);
    private readonly PathReader noDraws = new(Trail.ToPath([]));
    private Particle[] particles;
    private Particle[] spare;
    private List<Trail?> referenceSteps = [];
    private CoroutineSummaries? summaries;
    private bool finished;
    private bool fresh;
    private bool hasBegun;

    public CoroutinePopulation(CoroutineExecutor executor, PopulationSettings settings)
        : base(settings)
    {
        this.executor = executor;
        var data = executor.Engine.Model.Data;
        workers =
        [
            .. Enumerable
                .Range(0, Weights.WorkerCount)
                .Select(_ => (executor.NewRunner(), new Copier(data.Items, data.Arrived))),
        ];
        replayer = executor.NewRunner();
        particles = new Particle[Count];
        spare = new Particle[Count];
        taken = new bool[Count];
        lastDraws = new double[Count];
        weightsBefore = new double[Count];
    }

    public override bool IsFinished => finished;

    public override bool IsAtBoundary => Array.Exists(particles, particle => particle.Waiting is Checkpoint.Boundary);

    public override Site? Observation =>
        workers.Select(worker => worker.Runner.Observation).FirstOrDefault(site => site is not null);

    public override bool IsOutOfStep
    {
        get
        {
            var most = 0;
            var fewestUnfinished = int.MaxValue;
            for (var slot = 0; slot < Count; slot++)
            {
                if (Weights.Log[slot] > double.NegativeInfinity)
                    most = Math.Max(most, particles[slot].Readings);
                if (!particles[slot].IsFinished)
                    fewestUnfinished = Math.Min(fewestUnfinished, particles[slot].Readings);
            }

            return most > fewestUnfinished;
        }
    }

    protected Particle[] Particles => particles;

    /// <summary>The log-weight with which each particle began the present turn.</summary>
    protected double[] WeightsBefore => weightsBefore;

    /// <summary>What each particle reported in the latest step.</summary>
    protected Trail?[] LatestTrails => trails[^1];

    public override Trajectory Assemble(int[] lineage) =>
        Trail.ToPath(lineage.Select((slot, step) => trails[step][slot]));

    /// <summary>
    /// With no tape to say what the future depends on, all of it is replayed, and must fall into the same steps.
    /// </summary>
    public override void WeighFuture(
        int step,
        int[]? parents,
        int[][]? lineages,
        Span<double> logDensities,
        Span<double> atoms
    )
    {
        var from = step == Step ? particles : kept[step];
        var steps = lineages is null ? referenceSteps.Count : Step;
        for (var lane = 0; lane < logDensities.Length; lane++)
        {
            var particle = from[parents?[lane] ?? lane].Copy(workers[0].Copier);
            var lineage = lineages?[lineages.Length == 1 ? 0 : lane];
            var sum = 0.0;
            replayer.Atoms = 0;
            for (var later = step; (later < steps || !particle.IsFinished) && sum > double.NegativeInfinity; later++)
            {
                var given = ReaderOf(
                    later >= steps ? null
                    : lineage is null ? referenceSteps[later]
                    : trails[later][lineage[later]]
                );
                sum += replayer.Step(ref particle, later, given, weighsDraws: true);
                if (!given.IsSpent)
                    sum = double.NegativeInfinity;
            }

            logDensities[lane] = sum;
            atoms[lane] = replayer.Atoms;
        }
    }

    public override void SortKeys(Span<double> keys) => lastDraws.CopyTo(keys);

    void IBlockWork.Run(int worker, int firstBlock, int endBlock)
    {
        var (runner, copier) = workers[worker];
        runner.Observation = null;
        for (var block = firstBlock; block < endBlock; block++)
        {
            var start = block * Lanes.Block;
            var end = start + Weights.Length(block);
            for (var slot = start; slot < end; slot++)
            {
                runner.Noise.Slot = slot;
                var before = fresh ? 0 : Weights.Log[slot];
                weightsBefore[slot] = before;
                Weights.Log[slot] = before + Move(slot, runner, copier);
                lastDraws[slot] = runner.LastDraw;
                if (runner.KeepsTrail)
                    trails[^1][slot] = runner.Trail;
            }

            Weights.Close(block);
        }
    }

    /// <summary>Takes a particle through the step, and returns the log-weight that it gains.</summary>
    protected virtual double Move(int slot, ParticleRunner runner, Copier copier) =>
        runner.Step(
            ref particles[slot],
            Step,
            Reference is not null && slot == ReferenceSlot ? ReaderOf(referenceSteps.ElementAtOrDefault(Step)) : null
        );

    protected override void Restart(Summaries? summaries)
    {
        this.summaries = summaries is null ? null : new CoroutineSummaries(Count, summaries);
        referenceSteps = Reference is null ? [] : executor.StepsOf(Reference);
        trails.Clear();
        kept.Clear();
        readers.Clear();
        finished = false;
        hasBegun = false;
        foreach (var (runner, _) in workers)
        {
            runner.Noise = new ParticleNoise(Noise);
            runner.KeepsTrail = Settings.Memory > Memory.Nothing;
        }

        for (var slot = 0; slot < Count; slot++)
            particles[slot] = executor.NewParticle();
    }

    /// <summary>Takes particles that are under way, in place of new ones.</summary>
    protected void Adopt(Particle[] running)
    {
        running.CopyTo(particles, 0);
        trails.Add(new Trail?[Count]);
        hasBegun = true;
        finished = Array.TrueForAll(particles, particle => particle.IsFinished);
    }

    protected override void TakeStep(int* ancestors)
    {
        var copier = workers[0].Copier;
        if (Settings.Memory == Memory.States)
            kept.Add([.. particles.Select(particle => particle.Copy(copier))]);
        if (Settings.Memory >= Memory.Paths || (Settings.Memory == Memory.Step && !hasBegun))
            trails.Add(new Trail?[Count]);
        if (ancestors != null)
            Resample(ancestors, copier);
        fresh = ancestors != null || !hasBegun;
        hasBegun = true;
        Workers.Run(this, Weights.BlockCount, Weights.WorkerCount);
        Weights.Combine();
        finished = Array.TrueForAll(particles, particle => particle.IsFinished);
        if (finished)
            executor.Engine.Model.RequireDataUnchangedOnce();
        if (Weights.Total > 0)
            summaries?.After(Step, trails[^1], particles, weightsBefore, Weights);
    }

    /// <summary>A parent's first child takes its place, so only duplicates are copied.</summary>
    private void Resample(int* ancestors, Copier copier)
    {
        Array.Clear(taken);
        for (var slot = 0; slot < Count; slot++)
        {
            var parent = ancestors[slot];
            spare[slot] = particles[parent];
            if (taken[parent])
                spare[slot].Separate(copier);
            taken[parent] = true;
        }

        (particles, spare) = (spare, particles);

        // Or the collector would keep the childless, and all that the others have since let go of.
        Array.Clear(spare);
        summaries?.Resample(ancestors);
    }

    private PathReader ReaderOf(Trail? step)
    {
        if (step is null)
            return noDraws;
        if (!readers.TryGetValue(step, out var reader))
        {
            reader = new PathReader(Trail.ToPath([step]));
            readers[step] = reader;
        }

        return reader.Rewound();
    }
}

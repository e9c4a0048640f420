using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.States;

/// <summary>Hears the members' values of one report, which has that place in a path.</summary>
internal delegate void ReportListener(int place, Ensemble ensemble, int row);

/// <summary>The members of one cycle.</summary>
internal sealed record CycleValues(Cycle Cycle, int Step, Ensemble Ensemble);

/// <summary>The state that a cycle hands on: the row of each value.</summary>
internal sealed record HandedState(Ensemble Ensemble, int[] Rows);

/// <summary>
/// The loop of the local filters, over a recording in cycles: move all members, and then let each reading correct the
/// values near it. All that it learns of the model is learnt afresh in each run. One for each thread.
/// </summary>
internal abstract unsafe partial class LocalFilter(ModelEngine engine, int size, int threads) : Estimator, IBlockWork
{
    // Each pattern of missing readings is a cycle of its own. Where there are more, one is dropped after its last use.
    private const int MostCycles = 64;

    private readonly Dictionary<(int Shape, bool Reports), Cycle> cycles = [];
    private readonly Dictionary<(string, int), int> keys = [];
    private readonly ConditionalWeakTable<Cycle, Locality> localities = [];
    private readonly Dictionary<(Cycle, Cycle), int[]> correspondences = [];
    private readonly Workspace[] workspaces = KernelPopulation.NewWorkspaces(new(size) { Threads = threads });
    private readonly Stack<Ensemble> spare = [];
    private readonly List<CycleValues> past = [];
    private RecordedModel? recording;
    private CarriedReports? carried;
    private HandedState handed = new(new Ensemble(size), []);
    private Kernel? kernel;
    private int use;
    private string failure = "";

    public static LocalFilter Of(ModelEngine engine, int size, int threads) =>
        engine.Model.Local == LocalMethod.Ensemble
            ? new EnsembleFilter(engine, size, threads)
            : new BlockFilter(engine, size, threads);

    public override string LastFailure => failure;

    public override long Work => (long)size * Recording.ReportCount;

    /// <summary>The later cycles whose readings a smoother takes into account.</summary>
    public abstract int UsualLag { get; }

    /// <summary>The signs that the latest run lost track of the states, in words.</summary>
    public abstract IEnumerable<string> Doubts { get; }

    public RecordedModel Recording => recording!;

    /// <summary>What each cycle of the latest run added to the log-likelihood, up to its last reading.</summary>
    public List<double> ByStep { get; } = [];

    public int Size => size;

    protected LocalMethod Method => engine.Model.Local;

    protected RunNoise Noise { get; private set; } = new(default);

    protected CycleValues Now { get; private set; } = null!;

    /// <summary>How many earlier cycles the readings are to correct too.</summary>
    protected int Lag { get; private set; }

    protected ReportListener? Listener { get; private set; }

    protected abstract bool IsGaussian { get; }

    protected abstract string Name { get; }

    public override double LogAt(double[] parameters, RunNoise noise) => Run(parameters, noise);

    /// <summary>One member of the smoother. Its values further apart than the lag need not fit each other.</summary>
    public override Trajectory DrawPath(double[] parameters, RunNoise noise, RandomStream random)
    {
        var values = new double[RecordingAt(parameters).ReportCount];
        var member = (int)(size * random.Uniform(0));
        Run(parameters, noise, (place, ensemble, row) => values[place] = ensemble[row][member], UsualLag);
        return new Trajectory(Recording.Layout, values);
    }

    public RecordedModel RecordingAt(double[] parameters)
    {
        var present = engine.Recorded(parameters, Name, nameof(ParticleFilter)).Recording;
        if (present != recording)
        {
            cycles.Clear();
            correspondences.Clear();
        }

        return recording = present;
    }

    /// <summary>Returns the log-likelihood.</summary>
    public double Run(
        double[] parameters,
        RunNoise noise,
        ReportListener? listener = null,
        int lag = 0,
        ProgressMeter? meter = null
    )
    {
        RecordingAt(parameters);
        (Noise, Listener, Lag) = (noise, listener, lag);
        ByStep.Clear();
        localities.Clear();
        Release(keep: 0);
        Admit(Recording);
        Begin();

        var horizons = listener is null ? [] : KalmanRun.FilterHorizons(Recording);
        carried = listener is null || Method == LocalMethod.Groups ? null : new(Recording, horizons, listener);
        var logLikelihood = 0.0;
        for (var step = 0; step < Recording.Length && logLikelihood > double.NegativeInfinity; step++)
        {
            engine.Model.Limits.Cancellation.ThrowIfCancellationRequested();
            Move(step);
            Report(Now, place => lag == 0 && horizons[place] <= step);
            var gained = Now.Cycle.Readings.Length == 0 ? 0 : Analyse();
            logLikelihood += gained;
            if (Recording[step].Pattern.Observation is not null)
                ByStep.Add(gained);

            if (double.IsNegativeInfinity(gained))
                break;

            past.Insert(0, Now);
            handed = new(Now.Ensemble, Now.Cycle.StateRows);
            carried?.Pass(Now);
            if (lag == 0)
                Report(Now, place => horizons[place] > step && !Holds(place, horizons[place]));
            else if (past.Count > lag)
                Report(past[lag], _ => true);

            Release(keep: Math.Max(lag, 1));
            meter?.Report("filtering", step + 1, Recording.Length, () => [("log-likelihood", logLikelihood)]);
        }

        past.Take(lag).ToList().ForEach(values => Report(values, _ => true));
        End();
        return logLikelihood;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    void IBlockWork.Run(int worker, int firstBlock, int endBlock)
    {
        var workspace = workspaces[worker];
        kernel!.Load(workspace);
        for (var start = firstBlock * Lanes.Block; start < Math.Min(endBlock * Lanes.Block, size); start += Lanes.Block)
        {
            var count = Math.Min(Lanes.Block, size - start);
            for (var state = 0; state < Now.Cycle.Builder.State.Length; state++)
                if (kernel.Input(workspace, state) is var column && column != null)
                    Columns.Copy(handed.Ensemble[handed.Rows[state]] + start, column, count);

            kernel.Run(workspace, start, count, Noise, RunNoise.StartOf(Now.Step));
            for (var output = 0; output < Now.Cycle.Outputs; output++)
                if (output < Now.Cycle.Rows || !kernel.IsScalar(output))
                    kernel.CopyOut(workspace, output, Now.Ensemble[output] + start, count);
        }
    }

    /// <summary>Throws if the filter cannot run a recording.</summary>
    protected virtual void Admit(RecordedModel offered) { }

    protected abstract void Begin();

    /// <summary>Corrects the present cycle by its readings, and returns their log-likelihood.</summary>
    protected abstract double Analyse();

    /// <summary>Whether the filter takes over a report that is to be given the readings before a later step.</summary>
    protected virtual bool Holds(int place, int horizon) => false;

    protected virtual void End() { }

    /// <summary>An output of the present cycle, if all members have the same.</summary>
    protected double? Scalar(int output) => kernel!.IsScalar(output) ? kernel.Scalar(output) : null;

    /// <summary>The present cycle's distances, if they are new.</summary>
    /// <param name="isEager">Whether they are wanted at each measurement, and not only at the first and the last.</param>
    protected Locality? NewLocality(bool isEager)
    {
        (double, double) State(int state, int member)
        {
            var (ensemble, row) = (handed.Ensemble, handed.Rows[state]);
            return (ensemble[row][member], Math.Sqrt(ensemble.Moments(row).Variance));
        }

        var locality = localities.GetValue(Now.Cycle, cycle => new Locality(cycle));
        return locality.Review(isEager, uses => new Loadings(Now.Cycle, use, state => State(state, uses % size)))
            ? locality
            : null;
    }

    /// <summary>The earlier cycles within the lag, each with its row for each of the present ones, or −1.</summary>
    protected (Ensemble Ensemble, int[] Rows)[] Earlier()
    {
        int[] RowsIn(Cycle earlier) =>
            correspondences.TryGetValue((Now.Cycle, earlier), out var rows)
                ? rows
                : correspondences[(Now.Cycle, earlier)] = Now.Cycle.RowsIn(earlier);

        // A value goes with the one that it chiefly comes from, which in a moving field is another cell's.
        var earlier = new (Ensemble, int[])[Math.Min(Lag, past.Count)];
        int[] origins = earlier.Length == 0 ? [] : [.. Enumerable.Range(0, Now.Cycle.Rows)];
        for (var lag = 0; lag < earlier.Length; lag++)
        {
            var (before, after) = (past[lag].Cycle, lag == 0 ? Now.Cycle : past[lag - 1].Cycle);
            var parents = localities.TryGetValue(after, out var locality) ? locality.Parents : null;
            origins = Array.ConvertAll(origins, row =>
                row >= 0 && parents?[row] is >= 0 and var state ? before.StateRows[state] : -1
            );
            HashSet<int> taken = [];
            var rows = Array.ConvertAll(origins, row => taken.Add(row) ? row : -1);
            foreach (var (row, named) in RowsIn(before).Index())
                if (rows[row] < 0 && taken.Add(named))
                    rows[row] = named;

            earlier[lag] = (past[lag].Ensemble, rows);
        }

        return earlier;
    }

    protected double Fail(Site site)
    {
        failure = Invariant($"At step {Now.Step}, {site} is impossible for every particle.");
        return double.NegativeInfinity;
    }

    protected ModelException NotFinite(Site site) =>
        new(
            Invariant(
                $"At step {Now.Step}, at or before {site}, a value of {Name} is not finite.{engine.DescribeParameters()} "
            )
                + (
                    IsGaussian
                        ? "Its corrections may take a state out of range, so keep such a state by its logarithm. "
                        : ""
                )
                + "If an argument is illegal, Simulate or a plain ParticleFilter names it."
        );

    private void Move(int step)
    {
        var (shape, reports) = (Recording.ShapeOf(step), Listener is not null);
        if (!cycles.TryGetValue((shape.Number, reports), out var cycle))
            cycle = cycles[(shape.Number, reports)] = new Cycle(Recording, shape, keys, IsGaussian, reports, size);

        if (cycles.Count > MostCycles && Recording[step].Use == shape.Pattern.Uses - 1)
        {
            cycles.Remove((shape.Number, reports));
            correspondences.Clear();
        }

        Move(
            new CycleValues(cycle, step, spare.TryPop(out var ensemble) ? ensemble : new Ensemble(size)),
            Recording[step].Use
        );
    }

    private void Move(CycleValues next, int useOfPattern)
    {
        var cycle = next.Cycle;
        (Now, use) = (next, useOfPattern);
        Now.Ensemble.Reserve(cycle.Outputs);
        kernel = cycle.Kernel.Bind(use);
        Workers.Run(this, Lanes.Blocks(size), workspaces.Length);
        for (var row = 0; row < cycle.Rows; row++)
            Now.Ensemble.ClearPadding(row);
    }

    private void Report(CycleValues values, Func<int, bool> isDue)
    {
        var first = Recording[values.Step].FirstReport;
        for (var report = 0; report < values.Cycle.Reports.Length; report++)
            if (carried?.Has(first + report) != true && isDue(first + report))
                Listener!(first + report, values.Ensemble, values.Cycle.Reports[report].Row);
    }

    private void Release(int keep)
    {
        for (; past.Count > keep; past.RemoveAt(past.Count - 1))
            spare.Push(past[^1].Ensemble);
    }
}

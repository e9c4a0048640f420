using System.Numerics;
using Probabilistic.Engine;
using Probabilistic.Numerics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.States;

/// <summary>Runs passes over a joint density : it gathers lanes, runs each kernel and adds up the results.</summary>
/// <param name="density">The density.</param>
/// <param name="inputs">The value of each node of the parameter graph.</param>
/// <param name="width">The sets of values that are worked on together, side by side in each store: 1, or whole vectors.</param>
internal sealed unsafe class PotentialRunner(LatentDensity density, double[] inputs, int width)
{
    // Half a block, so that the columns of a third derivative stay in the cache.
    private const int MostLanes = Lanes.Block / 2;

    // Less work than this is done sooner than it is handed to another thread.
    private const double LeastShare = 2e4;

    private readonly double[]?[] stores = [inputs, .. new double[]?[(int)Store.SlopeAdjoints]];
    private readonly Compiled?[,] compiled = new Compiled?[density.Batches.Length, (int)PotentialPass.Sensitivity + 1];
    private readonly List<Worker> workers = [new()];
    private readonly double[] results = new double[Kernel.ColumnLength];
    private int version = 1;

    /// <summary>The most that may share one pass. No result depends on their number.</summary>
    public int Threads { get; set; } = 1;

    public double[] this[Store store]
    {
        get => stores[(int)store] ?? Allocate(store);
        init => stores[(int)store] = value;
    }

    /// <summary>To be called when the inputs have changed.</summary>
    public void Refresh() => version++;

    /// <summary>Computes the deterministic variables from the latent ones.</summary>
    public void Define()
    {
        if (density.Stages.Length == 0)
            return;

        var values = this[Store.Values];
        for (var position = 0; position < density.Pattern.Count; position++)
            if (density.Pattern.IsDefined[position])
                values.AsSpan(width * position, width).Clear();

        foreach (var stage in density.Stages)
            Run(PotentialPass.Definitions, stage.Batch, stage.First, stage.Count);
    }

    /// <summary>Clears some stores, and then adds every potential's part of a pass.</summary>
    public void Run(PotentialPass pass, params ReadOnlySpan<Store> cleared)
    {
        foreach (var store in cleared)
            Array.Clear(this[store]);

        for (var batch = 0; batch < density.Batches.Length; batch++)
            Run(pass, batch, 0, density.Batches[batch].Count);
    }

    [MethodImpl(AggressiveOptimization)]
    private void Run(PotentialPass pass, int batch, int first, int count)
    {
        var own = compiled[batch, (int)pass] ??= new Compiled(density.Batches[batch].Compile(pass));
        if (own.Parts.Program.Outputs.Length == 0)
            return;

        Prepare(own);
        var (uses, end) = (MostLanes / width, first + count);
        var shares = (int)Math.Min(count / uses, count * width * density.Batches[batch].Cost / LeastShare);
        if (Threads > 1 && shares > 1 && !Workers.IsInJob)
        {
            Share(own, first, end, Math.Min(Threads, shares));
            return;
        }

        for (; first < end; first += uses)
        {
            Compute(own, workers[0], first, Math.Min(uses, end - first));
            Add(own, workers[0], first, Math.Min(uses, end - first));
        }
    }

    /// <summary>Threads take the chunks in turn, and add their results in that order, so the sums round as on one.</summary>
    private void Share(Compiled own, int first, int end, int count)
    {
        while (workers.Count < count)
            workers.Add(new Worker());

        var uses = MostLanes / width;
        var (taken, added, hasFailed) = (first, first, false);
        Team.Run(count, index =>
        {
            try
            {
                while (
                    !Volatile.Read(ref hasFailed) && Interlocked.Add(ref taken, uses) - uses is var chunk && chunk < end
                )
                {
                    Compute(own, workers[index], chunk, Math.Min(uses, end - chunk));
                    for (
                        var spinner = default(SpinWait);
                        Volatile.Read(ref added) != chunk;
                        spinner.SpinOnce(sleep1Threshold: -1)
                    )
                        if (Volatile.Read(ref hasFailed))
                            return;

                    Add(own, workers[index], chunk, Math.Min(uses, end - chunk));
                    Volatile.Write(ref added, chunk + uses);
                }
            }
            catch
            {
                Volatile.Write(ref hasFailed, true);
                throw;
            }
        });
    }

    private double[] Allocate(Store store)
    {
        var length = store switch
        {
            Store.InputAdjoints => inputs.Length,
            < Store.Precision => width * (density.Pattern.Count + 1),
            _ => density.Pattern.Rows.Length,
        };
        return LazyInitializer.EnsureInitialized(ref stores[(int)store], () => new double[length]);
    }

    private void Prepare(Compiled own)
    {
        if (own.Version == version)
            return;

        var (program, kernel) = own.Parts;
        for (var scalar = 0; scalar < program.Scalars.Length; scalar++)
            kernel.SetScalar(scalar, inputs[program.Scalars[scalar]]);

        kernel.Prepare();
        own.Version = version;
    }

    [MethodImpl(AggressiveOptimization)]
    private void Compute(Compiled own, Worker worker, int first, int uses)
    {
        var (program, kernel) = own.Parts;
        if (worker.Loaded != (own, version))
            kernel.Load(worker.Workspace);

        worker.Loaded = (own, version);
        for (var column = 0; column < program.Columns.Length; column++)
            if (kernel.Input(worker.Workspace, column) is var lanes && lanes is not null)
                Gather(program.Columns[column], first, uses, lanes);

        kernel.Run(worker.Workspace, 0, uses * width);
    }

    [MethodImpl(AggressiveOptimization)]
    private void Add(Compiled own, Worker worker, int first, int uses)
    {
        var (program, kernel) = own.Parts;
        fixed (double* spare = results)
            for (var output = 0; output < program.Outputs.Length; output++)
                Scatter(
                    program.Outputs[output],
                    first,
                    uses,
                    kernel.Output(worker.Workspace, output, spare, uses * width)
                );
    }

    [MethodImpl(AggressiveOptimization)]
    private void Gather(Port port, int first, int uses, double* lanes)
    {
        fixed (double* source = this[port.Store])
        fixed (int* indices = &port.Indices[first])
            if (width == 1)
                for (var use = 0; use < uses; use++)
                    lanes[use] = source[indices[use]];
            else
                for (var use = 0; use < uses; use++)
                for (var lane = 0; lane < width; lane += Vector<double>.Count)
                {
                    var values =
                        port.Store == Store.Inputs
                            ? new Vector<double>(source[indices[use]])
                            : Vector.Load(source + (long)indices[use] * width + lane);
                    values.Store(lanes + use * width + lane);
                }
    }

    [MethodImpl(AggressiveOptimization)]
    private void Scatter(Port port, int first, int uses, double* lanes)
    {
        fixed (double* target = this[port.Store])
        fixed (int* indices = &port.Indices[first])
            if (width == 1)
                for (var use = 0; use < uses; use++)
                    target[indices[use]] += lanes[use];
            else
                for (var use = 0; use < uses; use++)
                for (var lane = 0; lane < width; lane += Vector<double>.Count)
                {
                    var sums = target + (long)indices[use] * width + lane;
                    (Vector.Load(sums) + Vector.Load(lanes + use * width + lane)).Store(sums);
                }
    }

    /// <summary>One thread's columns, and whose scalars they hold.</summary>
    private sealed class Worker
    {
        public Workspace Workspace { get; } = new();

        public (Compiled? Kernel, int Version) Loaded { get; set; }
    }

    private sealed class Compiled((PotentialProgram Program, Kernel Kernel) parts)
    {
        public (PotentialProgram Program, Kernel Kernel) Parts => parts;

        public int Version { get; set; }
    }
}

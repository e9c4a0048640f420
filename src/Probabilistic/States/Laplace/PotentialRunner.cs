using System.Numerics;
using Probabilistic.Engine;
using Probabilistic.Numerics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.States;

/// <summary>Runs passes over a joint density for one thread: it gathers lanes, runs each kernel and adds up the results.</summary>
/// <param name="density">The density.</param>
/// <param name="inputs">The value of each node of the parameter graph.</param>
/// <param name="width">The sets of values that are worked on together, side by side in each store: 1, or whole vectors.</param>
internal sealed unsafe class PotentialRunner(LatentDensity density, double[] inputs, int width)
{
    // Half a block, so that the columns of a third derivative stay in the cache.
    private const int MostLanes = Lanes.Block / 2;

    private readonly double[]?[] stores = [inputs, .. new double[]?[(int)Store.SlopeAdjoints]];
    private readonly Compiled?[,] compiled = new Compiled?[density.Batches.Length, (int)PotentialPass.Sensitivity + 1];
    private readonly Workspace workspace = new();
    private readonly double[] results = new double[Kernel.ColumnLength];
    private Compiled? loaded;
    private int version = 1;

    public double[] this[Store store]
    {
        get =>
            stores[(int)store] ??= new double[
                store switch
                {
                    Store.InputAdjoints => inputs.Length,
                    < Store.Precision => width * (density.Pattern.Count + 1),
                    _ => density.Pattern.Rows.Length,
                }
            ];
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
        var (program, kernel) = own.Parts;
        if (program.Outputs.Length == 0)
            return;

        Load(own);
        for (var end = first + count; first < end; first += MostLanes / width)
        {
            var uses = Math.Min(MostLanes / width, end - first);
            for (var column = 0; column < program.Columns.Length; column++)
                if (kernel.Input(workspace, column) is var lanes && lanes is not null)
                    Gather(program.Columns[column], first, uses, lanes);

            kernel.Run(workspace, 0, uses * width);
            fixed (double* lanes = results)
                for (var output = 0; output < program.Outputs.Length; output++)
                    Scatter(
                        program.Outputs[output],
                        first,
                        uses,
                        kernel.Output(workspace, output, lanes, uses * width)
                    );
        }
    }

    private void Load(Compiled own)
    {
        var (program, kernel) = own.Parts;
        if (own.Version != version)
        {
            for (var scalar = 0; scalar < program.Scalars.Length; scalar++)
                kernel.SetScalar(scalar, inputs[program.Scalars[scalar]]);

            kernel.Prepare();
            (own.Version, loaded) = (version, null);
        }

        if (loaded != own)
            kernel.Load(workspace);

        loaded = own;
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

    private sealed class Compiled((PotentialProgram Program, Kernel Kernel) parts)
    {
        public (PotentialProgram Program, Kernel Kernel) Parts => parts;

        public int Version { get; set; }
    }
}

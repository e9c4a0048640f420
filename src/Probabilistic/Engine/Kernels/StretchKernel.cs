namespace Probabilistic.Engine;

/// <summary>A kernel for one shape, which takes its scalars from the recording at each use.</summary>
internal sealed class StretchKernel(Kernel kernel, ParameterGraph shared, PatternInput?[] scalars, int[] extras)
{
    private readonly (int Scalar, PatternInput Source)[] inputs =
    [
        .. scalars
            .Index()
            .Where(entry => entry.Item is not null && kernel.UsesScalar(entry.Index))
            .Select(entry => (entry.Index, entry.Item!)),
    ];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Kernel Bind(int use, ReadOnlySpan<double> extraValues = default)
    {
        foreach (var (scalar, source) in inputs)
            kernel.SetScalar(scalar, shared.ValueOf(source[use]));
        for (var index = 0; index < extras.Length; index++)
            kernel.SetScalar(extras[index], extraValues[index]);
        kernel.Prepare();
        return kernel;
    }
}

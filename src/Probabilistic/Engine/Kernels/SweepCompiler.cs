using System.Numerics;
using System.Reflection;
using System.Reflection.Emit;

namespace Probabilistic.Engine;

/// <summary>Compiles the sweep of a <see cref="TangentRoutine"/> for one vector of directions, with plain products.</summary>
internal static unsafe class SweepCompiler
{
    // The JIT stops optimising in a method that is many times longer.
    private const int LinksOfMethod = 100;

    private static readonly Type OfVector = typeof(Vector<double>);
    private static readonly MethodInfo Broadcast = typeof(Vector)
        .GetMethod(nameof(Vector.Create), 1, [Type.MakeGenericMethodParameter(0)])!
        .MakeGenericMethod(typeof(double));
    private static readonly MethodInfo MultiplyAdd = typeof(Vector).GetMethod(
        nameof(Vector.MultiplyAddEstimate),
        [OfVector, OfVector, OfVector]
    )!;
    private static readonly MethodInfo Zero = OfVector.GetProperty(nameof(Vector<>.Zero))!.GetMethod!;

    /// <param name="values">The partial derivatives.</param>
    /// <param name="tangents">The areas of derivatives.</param>
    /// <param name="offset">The bytes from the start of an entry to the vector.</param>
    public delegate void Body(double* values, double** tangents, nint offset);

    public static Body? Compile(TangentRoutine.Link[] links, int width) =>
        (Body?)Delegate.Combine([.. links.Chunk(LinksOfMethod).Select(part => MethodOf(part, width))]);

    private static Body MethodOf(TangentRoutine.Link[] links, int width)
    {
        Type[] parameters = [typeof(object), typeof(double*), typeof(double**), typeof(nint)];
        var method = new DynamicMethod("Tangent sweep", null, parameters, typeof(SweepCompiler).Module);
        var code = method.GetILGenerator();
        var areas = new LocalBuilder[(int)Area.Constants];
        for (var area = 0; area < areas.Length; area++)
        {
            areas[area] = code.DeclareLocal(typeof(double*));
            code.Emit(OpCodes.Ldarg_2);
            Advance(area * sizeof(double*));
            code.Emit(OpCodes.Ldind_I);
            code.Emit(OpCodes.Ldarg_3);
            code.Emit(OpCodes.Add);
            code.Emit(OpCodes.Stloc, areas[area]);
        }

        var sum = code.DeclareLocal(OfVector);
        foreach (var link in links)
        {
            code.Emit(OpCodes.Call, Zero);
            code.Emit(OpCodes.Stloc, sum);
            foreach (var term in link.Terms)
            {
                code.Emit(OpCodes.Ldarg_1);
                Advance(term.Partial * sizeof(double));
                code.Emit(OpCodes.Ldind_R8);
                code.Emit(OpCodes.Call, Broadcast);
                Address(term.Source);
                code.Emit(OpCodes.Ldobj, OfVector);
                code.Emit(OpCodes.Ldloc, sum);
                code.Emit(OpCodes.Call, MultiplyAdd);
                code.Emit(OpCodes.Stloc, sum);
            }

            Address(link.Target);
            code.Emit(OpCodes.Ldloc, sum);
            code.Emit(OpCodes.Stobj, OfVector);
        }

        code.Emit(OpCodes.Ret);
        return method.CreateDelegate<Body>(links);

        void Address(Place place)
        {
            code.Emit(OpCodes.Ldloc, areas[(int)place.Area]);
            Advance(place.Index * width * sizeof(double));
        }

        void Advance(int bytes)
        {
            code.Emit(OpCodes.Ldc_I4, bytes);
            code.Emit(OpCodes.Add);
        }
    }
}
